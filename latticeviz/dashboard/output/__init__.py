"""What the dashboard shows, outside the page: figures, the report and notebooks."""
