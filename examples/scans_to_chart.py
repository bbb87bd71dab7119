"""From a folder of scans to a chart of some words over time.

python examples/scans_to_chart.py scans/ pages.csv chart.png cholera typhus
"""

import sys

import wordspot

scans, table, chart, *words = sys.argv[1:]

with wordspot.Collection("example") as pages:
    pages.index(scans, metadata=table)
    trends = wordspot.to_pandas(pages.trends(*words, by="year"))

rates = trends[trends["key"] != ""].pivot_table(index="key", columns="query", values="rate")
rates.plot(marker="o", xlabel="Year", ylabel="Estimated occurrences in 10,000 words").figure.savefig(chart)
print(rates)
