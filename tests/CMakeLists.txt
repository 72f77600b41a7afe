find_package(GTest REQUIRED)
include(GoogleTest)

file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
add_library(biophase_test_support STATIC ${support})
target_include_directories(biophase_test_support PUBLIC ${PROJECT_SOURCE_DIR}/src ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(biophase_test_support PUBLIC biophase_nmfe GTest::gtest fmt::fmt hwy::hwy ZLIB::ZLIB)
target_compile_options(biophase_test_support PUBLIC $<$<CONFIG:Release>:-O1>)
target_compile_definitions(biophase_test_support PUBLIC BIOPHASE_PROGRAM="${PROJECT_BINARY_DIR}/biophase"
                                                        BIOPHASE_SOURCE="${PROJECT_SOURCE_DIR}")

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *_test.cpp)
add_executable(biophase_tests ${sources})
target_link_libraries(biophase_tests PRIVATE biophase_test_support GTest::gtest_main Eigen3::Eigen nlohmann_json::nlohmann_json)
add_dependencies(biophase_tests biophase_cli)
gtest_discover_tests(biophase_tests DISCOVERY_MODE PRE_TEST PROPERTIES TIMEOUT 300)

# Only clang can link the fuzzer (see scripts/fuzz), but every build keeps its source compiling.
if(BIOPHASE_FUZZ)
  add_executable(biophase_fuzzer fuzz/fuzzer.cpp)
  target_link_options(biophase_fuzzer PRIVATE -fsanitize=fuzzer)
else()
  add_library(biophase_fuzzer OBJECT fuzz/fuzzer.cpp)
endif()
target_link_libraries(biophase_fuzzer PRIVATE biophase_test_support)
