"""The contracts: the project file and the tables. Their names are public, these modules are not."""
