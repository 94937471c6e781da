# pkgbuild runs this before it builds an archive for remotes, pak or devtools.
source(file.path("tools", "bundle.R"))
