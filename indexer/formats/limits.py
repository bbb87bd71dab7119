"""How large an input may be. Each limit lies above what libraries really hold."""

MEGABYTE = 1_000_000
MOST_PIXELS = 400_000_000
LARGEST_IMAGE = 4000 * MEGABYTE  # a PDF, which holds a whole book, has no limit
LARGEST_DOWNLOAD = 1000 * MEGABYTE
LARGEST_TEXT = 256 * MEGABYTE  # XML, JSON, tables and lists
LARGEST_UNPACKED = 1000 * MEGABYTE  # a file in an archive, which is held in memory
MOST_UNPACKING = 200  # times its own size, for an archive that unpacks to more than that
MOST_PAGES = 50_000  # in one file
DEEPEST_XML = 256  # libxml2's own
LARGEST_COORDINATE = 10_000_000
