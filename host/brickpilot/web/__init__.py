"""The dashboard: runs, reports and a live view, over HTTP."""
