"""The search over moves between cells, with or without a turning cost."""
