"""Sheets in, whole layouts out, with their doubts. All that is known of titles is here, and none of it is trusted."""
