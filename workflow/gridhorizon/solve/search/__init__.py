"""Finding plans. Nothing here proves anything."""
