# What `cmake --install` and CPack lay out. Nothing in it names the prefix, so it can be moved.
include(CMakePackageConfigHelpers)

install(TARGETS biophase_cli biophase EXPORT biophase)
install(DIRECTORY include/biophase TYPE INCLUDE)

set(package ${CMAKE_INSTALL_LIBDIR}/cmake/biophase)
write_basic_package_version_file(biophaseConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT biophase NAMESPACE biophase:: FILE biophaseTargets.cmake DESTINATION ${package})
install(FILES src/package/biophaseConfig.cmake ${PROJECT_BINARY_DIR}/biophaseConfigVersion.cmake DESTINATION ${package})

install(DIRECTORY models docs/schema DESTINATION ${CMAKE_INSTALL_DATADIR}/biophase)
install(FILES README.md TYPE DOC)
install(DIRECTORY docs studies TYPE DOC PATTERN *.1 EXCLUDE REGEX "/studies/[^/]*/(results|simulated|cases)$" EXCLUDE)
install(FILES docs/biophase.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES src/package/completion.bash RENAME biophase
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The biophase project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "${PROJECT_DESCRIPTION}")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "The program, the C++ library and its headers. A research tool, not for patient care.")
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_STRIP_FILES ON)
if(PROJECT_IS_TOP_LEVEL)
  include(CPack)
endif()
