"""From paths and bytes to tables of cells: containers, encodings, delimited text and workbooks."""
