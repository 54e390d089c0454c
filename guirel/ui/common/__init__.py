"""What any part of the window may use: its theme, dialogs, settings and worker threads."""
