stochata_folder(analysis USES io)
target_link_libraries(stochata_analysis PRIVATE TBB::tbb)
