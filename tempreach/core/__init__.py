"""The only code that touches cffi: thin, typed wrappers of the C core.

There is a module or package here for each folder of csrc, under the same name. A wrapper owns its C
handle, keeps alive the arrays that C points into, and turns status codes into exceptions. The
parameters are documented in the headers under csrc/include/tempreach.
"""
