"""From one trial to one row. Nothing here knows of Ray."""
