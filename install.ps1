<#
.SYNOPSIS
Installs xeq.exe and rxe.exe into PREFIX\bin.

.PARAMETER Prefix
Where to install. The default is %LOCALAPPDATA%\Programs\xeq.

.PARAMETER From
The path of a release's .zip archive, to use instead of a download.

.NOTES
XEQ_DOWNLOAD_URL replaces the address from which the release is downloaded.
#>
param([string]$Prefix, [string]$From)

# The block keeps these settings out of the session when the script is piped to Invoke-Expression.
& {
  param([string]$Prefix, [string]$From)
  $ErrorActionPreference = 'Stop'
  # Windows PowerShell downloads many times slower while it draws a progress bar.
  $ProgressPreference = 'SilentlyContinue'

  # A release has its download address here.
  $release_url=''
  # Windows on arm64 runs the x64 build too.
  $archiveName = 'xeq-x86_64-pc-windows-msvc.zip'
  $programs = 'rxe', 'xeq'

  function Get-FullPath([string]$Path) {
    $ExecutionContext.SessionState.Path.GetUnresolvedProviderPathFromPSPath($Path)
  }

  function Save-Download([string]$Address, [string]$Path) {
    try {
      Invoke-WebRequest -UseBasicParsing -Uri $Address -OutFile $Path
    } catch {
      throw "Could not download ${Address}: $($_.Exception.Message)"
    }
  }

  function Assert-Sum([string]$Archive) {
    $expected = [IO.File]::ReadAllText("$Archive.sha256").Split(' ')[0].Trim()
    if ((Get-FileHash -Algorithm SHA256 -LiteralPath $Archive).Hash -ne $expected) {
      throw 'The archive does not match its SHA-256 sum. Nothing was installed.'
    }
  }

  # Returns the path of a verified archive.
  function Get-Archive([string]$Work) {
    if ($From) {
      $archive = Get-FullPath $From
      if (-not (Test-Path -LiteralPath $archive -PathType Leaf)) { throw "There is no file $archive." }
      if (Test-Path -LiteralPath "$archive.sha256") { Assert-Sum $archive }
      return $archive
    }
    $address = $env:XEQ_DOWNLOAD_URL
    if (-not $address) { $address = $release_url }
    if (-not $address) { throw 'This copy is not from a release. Name an archive with -From.' }
    $address = $address.TrimEnd('/') + '/' + $archiveName
    $archive = Join-Path $Work $archiveName
    Write-Host "Downloading $address"
    Save-Download "$address.sha256" "$archive.sha256"
    Save-Download $address $archive
    Assert-Sum $archive
    $archive
  }

  # A running program cannot be replaced, but it can be renamed. A failure puts the old ones back.
  function Move-Programs([string]$Source, [string]$Bin) {
    $suffix = '.' + [Guid]::NewGuid().ToString('N') + '.old'
    try {
      foreach ($program in $programs) {
        $path = Join-Path $Bin "$program.exe"
        if (Test-Path -LiteralPath $path) { [IO.File]::Move($path, $path + $suffix) }
        [IO.File]::Move((Join-Path $Source "$program.exe"), $path)
      }
    } catch {
      foreach ($program in $programs) {
        $path = Join-Path $Bin "$program.exe"
        if (Test-Path -LiteralPath ($path + $suffix)) {
          [IO.File]::Delete($path)
          [IO.File]::Move($path + $suffix, $path)
        }
      }
      throw
    }
    # One that is still running stays until the next install.
    Get-ChildItem -LiteralPath $Bin |
      Where-Object { $_.Name -match '^(xeq|rxe)\.exe\.[0-9a-f]{32}\.old$' } |
      Remove-Item -Force -ErrorAction SilentlyContinue
  }

  if ($env:OS -ne 'Windows_NT') { throw 'On Linux and macOS, use install.sh.' }
  if (-not $Prefix) { $Prefix = Join-Path $env:LOCALAPPDATA 'Programs\xeq' }
  $bin = Join-Path (Get-FullPath $Prefix) 'bin'
  # Working beside the destination makes the last step a rename.
  $work = Join-Path $bin ('.xeq-install-' + [Guid]::NewGuid().ToString('N'))
  [void][IO.Directory]::CreateDirectory($work)
  try {
    $stage = Join-Path $work 'stage'
    Add-Type -AssemblyName System.IO.Compression.FileSystem
    [IO.Compression.ZipFile]::ExtractToDirectory((Get-Archive $work), $stage)
    foreach ($program in $programs) {
      $path = Join-Path $stage "bin\$program.exe"
      if (-not (Test-Path -LiteralPath $path)) { throw "The archive has no bin\$program.exe." }
      $version = & $path --version
      if ("$version" -notmatch "^$program .*\d") {
        throw "This build of $program does not run here. Nothing was installed."
      }
    }
    Move-Programs (Join-Path $stage 'bin') $bin
  } finally {
    Remove-Item -LiteralPath $work -Recurse -Force -ErrorAction SilentlyContinue
  }

  Write-Host "Installed $version as $bin\xeq.exe and $bin\rxe.exe"
  $folders = $env:Path.Split(';') | ForEach-Object { $_.TrimEnd('\') }
  if ($folders -notcontains $bin) {
    Write-Host "$bin is not on your PATH. Add it to Path in the window that this opens:"
    Write-Host '  rundll32 sysdm.cpl,EditEnvironmentVariables'
  }
} $Prefix $From
