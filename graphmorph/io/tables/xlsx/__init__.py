"""Excel's workbooks, through openpyxl. A sheet is laid out by the rules for CSV."""
