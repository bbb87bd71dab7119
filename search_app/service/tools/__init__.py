"""Work on files that needs no collection: training, evaluating, and the triage of OCR."""
