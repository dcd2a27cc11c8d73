-- Creates the clean tables' database. The template does not, so that the database outlives the stack.
CREATE DATABASE IF NOT EXISTS clean
