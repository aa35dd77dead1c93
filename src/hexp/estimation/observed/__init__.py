"""From a table and a model file to what is observed: columns, options and trends."""
