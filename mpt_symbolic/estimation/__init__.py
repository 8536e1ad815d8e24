"""From a small least-squares problem to judged models, whatever the kind of data."""
