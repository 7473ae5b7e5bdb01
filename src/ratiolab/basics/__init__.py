"""What every layer shares: array types, labels, points and links, figures and limits."""
