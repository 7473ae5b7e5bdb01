"""What lies near what, among points or along links."""
