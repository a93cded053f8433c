"""`sapstats new --adam`: what the CDISC ADaM standard says of a folder of data sets."""
