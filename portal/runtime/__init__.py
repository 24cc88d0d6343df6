"""Runs the web server, worker, scheduler and embedded broker as child processes."""
