"""Dates as catalogues write them.

A date's wording enters. Its period leaves: YYYY, YYYY-MM or YYYY-MM-DD, or the first and the last of these with a
slash between them. A form that is not listed here is no date.
"""

# The date libraries guess. dateparser reads 18920926 as the year 9209, 26/09/92 as 1992 and 13/1892 as 13 December;
# edtf reads "1er août 1892" as January.
