"""Results as text: tables, HTML reports and scripts."""
