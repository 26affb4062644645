"""The HTTP server of the API and of the dashboard: uvicorn, with deadlines and a cap on connections."""
