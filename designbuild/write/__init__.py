"""Writing verified records as workbooks, CSV, JSON and HTML."""
