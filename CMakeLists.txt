cmake_minimum_required(VERSION 3.18)
project(pydiscon LANGUAGES C)

option(PYDISCON_WERROR "Treat compiler warnings as errors" OFF)
if(NOT SKBUILD_PROJECT_VERSION)
  set(SKBUILD_PROJECT_VERSION "unpackaged")
endif()

set(CMAKE_C_STANDARD 99)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
if(MSVC)
  # The runtime goes inside, so that the library needs no other file.
  set(CMAKE_MSVC_RUNTIME_LIBRARY MultiThreaded)
  add_compile_definitions(_CRT_SECURE_NO_WARNINGS)
else()
  add_compile_options(
    -Wall -Wextra -Wpedantic -Wshadow -Wconversion $<$<BOOL:${PYDISCON_WERROR}>:-Werror>)
endif()
link_libraries(${CMAKE_DL_LIBS})

set(parts
  discon environment hawc2 hawc2_step interpreter link portable reason remote route sha256 swap
  version1 version2)
if(WIN32)
  list(APPEND parts windows)
  set(libraries ws2_32 bcrypt $<$<BOOL:${MINGW}>:-static-libgcc>)
else()
  find_package(Threads REQUIRED)
  list(APPEND parts posix)
  set(libraries Threads::Threads)
endif()
list(TRANSFORM parts REPLACE "(.+)" "c_shim/\\1.c")
add_library(pydiscon MODULE ${parts})
set_target_properties(pydiscon PROPERTIES PREFIX lib)
target_compile_definitions(pydiscon PRIVATE PYDISCON_VERSION="${SKBUILD_PROJECT_VERSION}")
target_link_libraries(pydiscon PRIVATE ${libraries})
add_executable(pydiscon-host c_shim/host.c)
target_link_options(pydiscon-host PRIVATE $<$<BOOL:${MINGW}>:-municode>)
install(TARGETS pydiscon pydiscon-host DESTINATION pydiscon_bindings)
# A built library shares some of these sources.
install(DIRECTORY c_shim DESTINATION pydiscon_compiler)
