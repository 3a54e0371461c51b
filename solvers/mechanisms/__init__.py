"""Top trading cycles and the Boston mechanism, with which stable matchings are compared. Neither seeks stability."""
