"""Jobs on a whole collection: export, import, removal and adaptation.

A stored collection or an export file enters. A changed collection or a new export file leaves.
"""
