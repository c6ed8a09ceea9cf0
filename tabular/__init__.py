"""CSV, TSV and xlsx files as people save them.

Start with `tablefile.py`, which reads rows. The other modules settle encodings, headings, numbers
and dates, and never guess where there are two readings.
"""
