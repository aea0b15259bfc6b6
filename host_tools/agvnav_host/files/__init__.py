"""Text, tables and workbooks, however they were saved, and safe writing. It knows no floors."""
