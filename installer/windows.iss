; An Inno Setup 6 script for the folder that build.py makes. It has not been tested: see docs/install.md.
#ifndef Version
  #error Give the version, as in: iscc /DVersion=1.0.0 installer\windows.iss
#endif

[Setup]
AppName=LoopCAD
AppVersion={#Version}
DefaultDirName={autopf}\LoopCAD
ArchitecturesInstallIn64BitMode=x64compatible
ChangesAssociations=yes
DisableProgramGroupPage=yes
LicenseFile=..\LICENSE
OutputDir=..\dist
OutputBaseFilename=loopcad-{#Version}-setup
PrivilegesRequired=lowest

[Files]
Source: "..\dist\loopcad\*"; DestDir: "{app}"; Flags: recursesubdirs ignoreversion

[Icons]
Name: "{autoprograms}\LoopCAD"; Filename: "{app}\loopcad-window.exe"

[Registry]
Root: HKA; Subkey: "Software\Classes\.loopcad"; ValueType: string; ValueData: "LoopCAD.Drawing"; Flags: uninsdeletekey
Root: HKA; Subkey: "Software\Classes\LoopCAD.Drawing"; ValueType: string; ValueData: "LoopCAD drawing"; Flags: uninsdeletekey
Root: HKA; Subkey: "Software\Classes\LoopCAD.Drawing\DefaultIcon"; ValueType: string; ValueData: "{app}\loopcad-window.exe,0"
Root: HKA; Subkey: "Software\Classes\LoopCAD.Drawing\shell\open\command"; ValueType: string; ValueData: """{app}\loopcad-window.exe"" ""%1"""
