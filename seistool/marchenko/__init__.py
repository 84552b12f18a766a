"""The Marchenko equations (Kang, 2018), on plane waves and on shot records."""
