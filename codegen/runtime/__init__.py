"""What generated code calls: special functions, quadrature, series and the search."""
