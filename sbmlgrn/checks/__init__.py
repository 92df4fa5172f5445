"""Small independent checks of an export, each returning a finding."""
