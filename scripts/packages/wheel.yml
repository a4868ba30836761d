# What the manylinux wheel is built from. A pin keeps a library to the symbols that manylinux_2_28 allows, or keeps what
# it does not need out of the wheel. scripts/wheel builds Highway and muParser itself.
dependencies:
  - gcc 14.*
  - gxx 14.*
  - sysroot_linux-64 2.28.*
  - cmake >=3.25
  - ninja
  - patchelf # for auditwheel
  - bzip2
  - cli11
  - eigen
  - fast_float
  - fmt
  - hdf5 1.14.* nompi* # 2.x brings the libraries of AWS
  - howardhinnant_date
  - libarchive * lgpl* # the other build has LZO, which is under the GPL
  - libboost-headers
  - libcurl <8.19 # which HDF5 links; later builds bring ICU
  - libdeflate
  - libiconv
  - libxml2-16 2.15.4 hbdfff7e* # the build without ICU
  - nlohmann_json
  - opencl-headers
  - openssl
  - pugixml
  - tbb-devel 2021.7.* # later builds need a newer libstdc++
  - tomlplusplus
  - zlib
