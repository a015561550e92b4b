"""The experiments of Maran, Pallavicini and Scoleri, "Chebyshev Greeks" (arXiv 2106.12431), on the grid."""
