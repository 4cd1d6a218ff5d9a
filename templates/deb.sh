#!/bin/sh
# deb.sh STAGE VERSION FOLDER: makes a Debian package in FOLDER of what is installed under STAGE.
set -eu
stage=$(cd "$1" && pwd)
architecture=$(dpkg --print-architecture)

strip "$stage"/usr/bin/*
gzip -9n "$stage"/usr/share/man/*/*
sed -i 's|/usr/local/bin|/usr/bin|g' "$stage"/usr/share/doc/domtool/examples/*
mv "$stage/usr/share/zsh/site-functions" "$stage/usr/share/zsh/vendor-completions"

# dpkg-shlibdeps works only within a source package.
mkdir "$stage/debian" "$stage/DEBIAN"
echo 'Source: domtool' >"$stage/debian/control"
depends=$(cd "$stage" && dpkg-shlibdeps -O "$stage"/usr/bin/*)
rm -r "$stage/debian"

cat >"$stage/DEBIAN/control" <<EOF
Package: domtool
Version: $2
Architecture: $architecture
Maintainer: ${DEB_MAINTAINER:-domtool <root@localhost>}
Installed-Size: $(du -sk "$stage/usr" | cut -f1)
Depends: ${depends#*=}
Recommends: ca-certificates
Section: net
Priority: optional
Description: publish security records in DNS, and check that they are served
 Keys, zone fragments, signatures, rollover and linting for DIVE, HTTPS records,
 DKA, DomainAuth and domain control validation.
EOF
chmod -R u=rwX,go=rX "$stage"
dpkg-deb --root-owner-group --build "$stage" "$3/domtool_$2_$architecture.deb"
