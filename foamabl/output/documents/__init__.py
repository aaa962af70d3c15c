"""The blocks of a document, and their writers: HTML, PDF, DOCX, terminal text and spreadsheets."""
