"""What must survive a restart of the hub, an edit of the floor and an upgrade."""
