"""The result folder: its tables, its workbook, and how it reaches the disk."""

FORMAT = 1
"""The version of the folder's files, stored in `kpis.json`."""
