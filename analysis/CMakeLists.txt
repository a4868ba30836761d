find_package(Eigen3 REQUIRED NO_MODULE)

stochata_folder(analysis USES io)
target_link_libraries(stochata_analysis PRIVATE TBB::tbb Eigen3::Eigen)
stochata_compile_by_directory(stochata_analysis)
