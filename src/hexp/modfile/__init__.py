"""From the text of a Dynare file to a model. Nothing in the file is ever executed."""
