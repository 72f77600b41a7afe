add_executable(time_job time_job.cpp double_loop.cpp)
target_link_libraries(time_job PRIVATE biophase_report fmt::fmt)
target_include_directories(time_job PRIVATE ${PROJECT_SOURCE_DIR}/src ${CMAKE_CURRENT_SOURCE_DIR})
# Only the rival is built for this very processor.
set_source_files_properties(double_loop.cpp PROPERTIES COMPILE_OPTIONS "-O3;-march=native")

add_executable(refit_benchmark refit_benchmark.cpp)
target_link_libraries(refit_benchmark PRIVATE biophase_report fmt::fmt)
target_include_directories(refit_benchmark PRIVATE ${PROJECT_SOURCE_DIR}/src)
