appId: org.hankel-studio.app
productName: Hankel Studio
copyright: The Hankel Studio contributors
artifactName: hankel-studio-${version}-${os}-${arch}.${ext}
directories:
  buildResources: resources
  output: release
# The package's own entry is the library.
extraMetadata:
  main: dist/shell/main/main.js
  desktopName: hankel-studio.desktop
files:
  - dist/shell/**
  - dist/window/**
  - LICENSE
  - '!node_modules/**'
extraResources:
  - projects
npmRebuild: false
publish: null
electronFuses:
  runAsNode: false
  enableNodeOptionsEnvironmentVariable: false
  enableNodeCliInspectArguments: false
  grantFileProtocolExtraPrivileges: false
  onlyLoadAppFromAsar: true
  resetAdHocDarwinSignature: true
linux:
  # Only the deb installs the AppArmor profile that Chromium's sandbox needs on Ubuntu 24.04.
  target: [deb, AppImage, tar.gz]
  maintainer: The Hankel Studio contributors
  category: Science
  executableName: hankel-studio
  mimeTypes: [application/json, text/csv]
mac:
  target: dmg
  category: public.app-category.productivity
  # Offered under "Open With"; the app does not claim these types.
  fileAssociations:
    - ext: [json, jsonl, csv, dat, txt, mat, xlsx, npy, npz, lvm, uff, h5, nc, parquet, tdms, ulg, cff, s1p, s2p]
      name: Project or measurements
      rank: Alternate
win:
  target: nsis
nsis:
  oneClick: false
  allowToChangeInstallationDirectory: true
