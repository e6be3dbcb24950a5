"""A scenario as one workbook."""
