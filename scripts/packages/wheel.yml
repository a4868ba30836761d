# What the manylinux wheel is built from. A pin keeps a library to the symbols that manylinux_2_28 allows, or keeps what
# it does not need out of the wheel.
dependencies:
  - gcc 14.*
  - gxx 14.*
  - sysroot_linux-64 2.28.*
  - cmake >=3.25
  - ninja
  - patchelf
  - bzip2
  - cli11
  - eigen
  - fast_float
  - fmt
  - hdf5 1.14.* nompi* # 2.x brings the libraries of AWS
  - libarchive * lgpl* # the other build has LZO, which is under the GPL
  - libboost-headers
  - libcurl <8.19 # which HDF5 links; later builds bring ICU
  - libdeflate
  - libhwy 1.4.* # scripts/portability/mend-libraries ends its need for a newer libgcc
  - libiconv
  - libxml2-16 2.15.4 hbdfff7e* # the build without ICU
  - muparser 2.3.4 h27087fc_0 # mend-libraries ends its need for a newer libstdc++; 2.3.5 needs more of it
  - nlohmann_json
  - opencl-headers
  - openssl
  - pugixml
  - tbb-devel 2021.7.* # later builds need a newer libstdc++
  - tomlplusplus
  - zlib
