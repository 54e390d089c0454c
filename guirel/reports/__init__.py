"""A result for people to read: sentences, tables, drawn charts, the report and the workbook."""
