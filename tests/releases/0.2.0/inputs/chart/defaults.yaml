# No values, so that the defaults apply.
{}
