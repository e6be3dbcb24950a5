"""The planner's workbench: a local web application, from a spreadsheet to dispatch lists."""
