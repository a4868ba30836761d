# The compiler, libraries and test tools from conda-forge. The scripts use it where there is no apt or no root.
# For your own use: conda env create --file environment.yml && conda activate stochata
name: stochata
channels:
  - conda-forge
  - nodefaults
dependencies:
  # To build.
  - c-compiler
  - cxx-compiler
  - cmake >=3.25
  - ninja
  - ccache # for the preset dev
  - bzip2
  - cli11
  - eigen
  - fast_float
  - fmt
  - hdf5
  - howardhinnant_date
  - libarchive
  - libboost-headers
  - libdeflate
  - libhwy
  - libiconv
  - muparser
  - nlohmann_json
  - opencl-headers
  - openssl
  - pugixml
  - tbb-devel
  - tomlplusplus
  - zlib
  # To test.
  - doctest
  - python >=3.11
  - h5netcdf
  - h5py
  - netcdf4
  - networkx
  - openpyxl
  - pytest
  - scipy
  - xarray
  - xlsxwriter
  - zstd
