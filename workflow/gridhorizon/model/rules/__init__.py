"""A file for each planning rule. Its `state` is called once the equipment has been stated."""
