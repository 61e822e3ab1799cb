"""The page and the HTTP API. They add no logic: every answer comes from `api`."""
