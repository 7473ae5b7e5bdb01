"""Step 2, cells: text, a workbook, a map layer or a DataFrame as one grid."""
