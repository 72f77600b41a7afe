# One target a module. A module may use only those that it names, all of which stand above it here, and each of its
# FOLDERS only those before it. scripts/lint checks the #include lines against both orders.
function(biophase_module name)
  cmake_parse_arguments(PARSE_ARGV 1 module "" "" "FOLDERS;USES;LIBRARIES")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${name}/*.cpp)
  list(TRANSFORM module_USES PREPEND biophase_)
  add_library(biophase_${name} STATIC ${sources})
  set_target_properties(biophase_${name} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_compile_features(biophase_${name} PUBLIC cxx_std_20)
  target_include_directories(biophase_${name} PUBLIC ${PROJECT_SOURCE_DIR}/include PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_link_libraries(biophase_${name} PUBLIC ${module_USES} PRIVATE fmt::fmt ${module_LIBRARIES})
  # Highway leaves out its vector popcount target unless it is asked for. Every module must ask alike, since its
  # inline dispatch depends on this, and an unoptimised build keeps only one copy of that.
  if(hwy::hwy IN_LIST module_LIBRARIES)
    target_compile_definitions(biophase_${name} PRIVATE HWY_WANT_AVX3_DL)
  endif()
  # Highway compiles these once for each instruction set, by having them include themselves.
  foreach(source IN LISTS sources)
    file(STRINGS ${source} repeats REGEX "hwy/foreach_target.h")
    if(repeats)
      set_source_files_properties(${source} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
    endif()
  endforeach()
  target_sources(biophase PRIVATE $<TARGET_OBJECTS:biophase_${name}>)
endfunction()

# Builds the text of some files into a target, as a function that gives each by its FILENAME or its STEM.
function(biophase_embed target header function part)
  file(GLOB files CONFIGURE_DEPENDS ${ARGN})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${files})
  set(entries "")
  foreach(file IN LISTS files)
    cmake_path(GET file ${part} name)
    file(READ ${file} text)
    string(APPEND entries "{\"${name}\", R\"text(${text})text\"},\n")
  endforeach()
  configure_file(embedded.cpp.in ${function}.cpp @ONLY)
  target_sources(${target} PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/${function}.cpp)
endfunction()

# What other projects link: every module in one shared library, which keeps its own dependencies to itself. Binding
# its functions to each other keeps a program's copy of Eigen, built with other flags, from standing in for ours.
add_library(biophase SHARED)
add_library(biophase::biophase ALIAS biophase)
set_target_properties(biophase PROPERTIES VERSION ${PROJECT_VERSION}
                                          SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
target_compile_features(biophase PUBLIC cxx_std_20)
target_include_directories(biophase PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(biophase PRIVATE biophase_nmfe)
target_link_options(biophase PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:-Bsymbolic-functions>)

if(TARGET yaml-cpp::yaml-cpp)
  set(yaml yaml-cpp::yaml-cpp)
else()
  set(yaml yaml-cpp)
endif()

biophase_module(core LIBRARIES hwy::hwy TBB::tbb)
biophase_module(warnings USES core)
biophase_module(io FOLDERS tables recordings USES warnings
                LIBRARIES OpenSSL::Crypto PkgConfig::libzip pugixml::pugixml ZLIB::ZLIB)
biophase_module(stats USES core LIBRARIES Boost::headers hwy::hwy hwy::hwy_contrib)
biophase_module(signal FOLDERS artifacts entropy indices USES io stats LIBRARIES Eigen3::Eigen hwy::hwy)
biophase_module(model FOLDERS language responses events solvers USES warnings LIBRARIES Boost::headers Eigen3::Eigen hwy::hwy)
biophase_module(estimate FOLDERS likelihood search diagnostics methods USES model stats
                LIBRARIES Boost::headers Ceres::ceres Eigen3::Eigen hwy::hwy)
biophase_module(evaluate FOLDERS forecast USES estimate LIBRARIES Eigen3::Eigen)
biophase_module(data FOLDERS nonmem USES evaluate signal)
biophase_module(study FOLDERS nmtran yaml USES data LIBRARIES Eigen3::Eigen ${yaml})
biophase_module(run USES study LIBRARIES nlohmann_json::nlohmann_json)
biophase_module(report FOLDERS tables plot paper html nonmem USES run
                LIBRARIES nlohmann_json::nlohmann_json ZLIB::ZLIB)
biophase_module(nmfe USES report LIBRARIES Eigen3::Eigen)

# The program has the modules linked in, so it runs wherever it is copied.
file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.cpp)
add_executable(biophase_cli ${cli_sources})
set_target_properties(biophase_cli PROPERTIES OUTPUT_NAME biophase EXPORT_NAME program
                                              RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
if(NOT BIOPHASE_INSTALL)
  set_target_properties(biophase_cli PROPERTIES EXCLUDE_FROM_ALL ON)
endif()
target_include_directories(biophase_cli PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(biophase_cli PRIVATE biophase_nmfe CLI11::CLI11 fmt::fmt)

# These do no arithmetic to speak of, and compile faster so.
foreach(target biophase_data biophase_study biophase_run biophase_report biophase_nmfe biophase_cli)
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O2>)
endforeach()
target_compile_definitions(biophase_core PRIVATE BIOPHASE_VERSION="${PROJECT_VERSION}")

biophase_embed(biophase_study biophase/study/model_library.h model_library STEM ${PROJECT_SOURCE_DIR}/models/*.yaml)
biophase_embed(biophase_cli cli/embedded.h embedded_files FILENAME cli/templates/*.yaml
               ${PROJECT_SOURCE_DIR}/docs/schema/*.json)
