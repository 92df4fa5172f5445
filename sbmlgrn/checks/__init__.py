"""Small independent checks that return findings, and the reports made from them."""
