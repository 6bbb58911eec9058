# Installs system packages, or prints the command when the rights are missing. Sourced, not run.

# install_packages APT_NAMES [BREW_NAMES]: the other managers use apt's names.
install_packages() {
    if command -v apt-get >/dev/null; then
        install="apt-get update -q && DEBIAN_FRONTEND=noninteractive apt-get install -y -q --no-install-recommends $1"
        by_hand="sudo apt-get update && sudo apt-get install $1"
    elif command -v dnf >/dev/null; then
        install="dnf install -y $1"
        by_hand="sudo dnf install $1"
    elif command -v pacman >/dev/null; then
        install="pacman -S --noconfirm $1"
        by_hand="sudo pacman -S $1"
    elif command -v brew >/dev/null; then
        echo "Installing ${2:-$1} with Homebrew" >&2
        brew install ${2:-$1}
        return
    else
        echo "Missing: $1. Install with your package manager, then run make again." >&2
        return 3
    fi
    if [ "$(id -u)" = 0 ]; then
        as_root=""
    elif sudo -n true 2>/dev/null; then
        as_root="sudo -n"
    else
        printf 'Missing: %s. Installing needs administrator rights. Run this, then make again:\n\n    %s\n\n' \
            "$1" "$by_hand" >&2
        return 3
    fi
    echo "Installing $1 with the system's package manager, about 1 min left" >&2
    $as_root sh -c "$install" >&2
}
