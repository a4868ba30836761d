# Added to environment.yml to build with Clang and libc++.
dependencies:
  - clangxx 22.*
  - libcxx-devel 22.*
