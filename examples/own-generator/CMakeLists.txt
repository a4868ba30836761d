cmake_minimum_required(VERSION 3.25)
project(own_generator LANGUAGES CXX)

find_package(stochata 0.1 REQUIRED)

add_executable(own_generator main.cpp)
target_link_libraries(own_generator PRIVATE stochata::stochata)
