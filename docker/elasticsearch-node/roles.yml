# All that Wordspot needs. Neither role has any right on the cluster as a whole.
wordspot_reader:
  indices:
    - names: ["wordspot-*"]
      privileges: [read, view_index_metadata]
wordspot_writer:
  indices:
    - names: ["wordspot-*"]
      privileges: [read, write, manage]
# For a catalogue that searches the articles' plain documents.
wordspot_catalogue:
  indices:
    - names: ["wordspot-text"]
      privileges: [read, view_index_metadata]
