"""A random village, in which a bank, customers and an accountant judge the office by its papers."""
