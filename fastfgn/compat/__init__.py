"""All that exists only for earlier releases. A reader of any other package can forget it."""
