# The shell net, for bash and zsh. Only an agent's shell gets here, from the script that `init --shell` writes (see
# files.ts), which defines __ysfoml_hook and the lists that are used here.

# Comparing files, not names, sees through links and letter case with no process.
__ysfoml_is_served() {
  local folder above
  for folder in "${__ysfoml_folders[@]}"; do
    [[ $1 == *"$folder"* ]] && return 0
    above=.
    while [[ -d $above && ! $above -ef / ]]; do
      [[ $above -ef $folder ]] && return 0
      above=$above/..
    done
  done
  return 1
}

# Whether the hook could object to a command. A regular expression would overwrite the agent's BASH_REMATCH.
__ysfoml_is_suspect() {
  local text name
  # This lowers its case, as the hook does a program's name. Bash 3 cannot.
  typeset -l text 2>/dev/null || :
  text=" $1 "
  # Bash is slow to rewrite long text.
  [[ ${#text} -gt 2000 ]] && return 0
  text=${text//[\"\'\\]/}
  for name in '>&1' '>&2' '>/dev/null' '> /dev/null' '< /dev/null'; do text=${text//"$name"/ }; done
  # A redirection, find's deleting, a sourced file, or a program that a variable names.
  case $text in *[\<\>]* | *' -delete'* | *[[:space:]\;\&\(]'. '[!\ \;\&\|]* | ' $'* | *[\;\&\|]' $'*) return 0 ;; esac
  for name in "${__ysfoml_private[@]}"; do [[ $text == *"$name"* ]] && return 0; done
  text=${text//[^[:alnum:]_.-]/ }
  for name in "${__ysfoml_programs[@]}"; do [[ $text == *" $name"[\ 0-9]* ]] && return 0; done
  for name in "${__ysfoml_git_words[@]}"; do [[ $text == *' git'*" $name "* ]] && return 0; done
  return 1
}

# The hook looks up a command's variables in its environment.
__ysfoml_ask() {
  [[ $1 != *'$'* || -z ${BASH_VERSION-} ]] || export $(compgen -v -X '_*')
  printf %s "$1" | __ysfoml_hook
}

# Succeeds, with the reason on stderr, if the command is turned back. A hook that cannot run turns nothing back.
__ysfoml_objects() {
  local reason
  __ysfoml_is_suspect "$1" && __ysfoml_is_served "$1" || return 1
  reason=$(__ysfoml_ask "$1" 2>&1) && return 1
  [[ $? == 77 ]] && printf '%s\n' "$reason" >&2
}

# Judges the whole text of `-c`, without the housekeeping that clients wrap around it.
__ysfoml_before_string() {
  local text=$1
  case $text in
    # Codex starts a second shell for the command itself.
    __CODEX_SNAPSHOT*) unset __ysfoml_judged && return 0 ;;
    # Claude Code
    'source '*/shell-snapshots/*' && eval '*) text="eval ${text#* && eval }" && text=${text% && pwd -P *} ;;
    # Cursor
    *'dump_'*sh_state*) text=${2-} ;;
    # Gemini CLI
    *'"$_bgpids_file"'\'' EXIT'*) text=${text#*\' EXIT} && text="( ${text%__code=*}" ;;
  esac
  ! __ysfoml_objects "$text" || exit 1
}

# At a prompt, an interrupt drops the rest of the line and keeps the shell.
__ysfoml_stop() {
  [[ $- == *i* ]] || exit 1
  kill -INT $$
  [[ ${BASH_SUBSHELL-0} == 0 ]] || exit 1
}

# Terminals and prompts, as VS Code's, take bash's trap over and pass on only the first command of each line.
__ysfoml_rejoin_trap() {
  __ysfoml_rejoined=1
  eval "set -- $(trap -p DEBUG)"
  [[ ${3-__ysfoml} == *__ysfoml* ]] || trap "[[ \${FUNCNAME-} ]] || { $3"$'\n}; __ysfoml_before_bash "$_"' DEBUG
}

# Bash shows one simple command at a time. What functions and sourced files do passes, as what scripts do does.
__ysfoml_before_bash() {
  local piped=
  case ${FUNCNAME[1]-} in
    '') [[ -z ${BASH_SOURCE[1]-} ]] || return 0 ;;
    *preexec* | *debug_trap*) [[ -z ${__ysfoml_rejoined-} ]] && __ysfoml_rejoin_trap || return 0 ;;
    *) return 0 ;;
  esac
  [[ $BASH_COMMAND != xargs* ]] || piped="${__ysfoml_last-:} | "
  __ysfoml_last=$BASH_COMMAND
  ! __ysfoml_objects "$piped$BASH_COMMAND" || __ysfoml_stop
}

# An interrupt in this hook would leave the last command's status standing, so it is sent as the line starts.
__ysfoml_before_zsh() {
  setopt local_options no_local_traps
  ! __ysfoml_objects "$3" || trap 'trap - DEBUG; __ysfoml_stop' DEBUG
}

# Ours runs after the other hooks, so that a terminal has seen the command start and keeps the reason as its output.
__ysfoml_go_last() {
  preexec_functions=(${preexec_functions[@]:#__ysfoml_before_zsh} __ysfoml_before_zsh)
}

# What a judged command goes on to run, such as a build, passes; a new prompt is judged again.
[[ -z ${__ysfoml_judged-} || $- == *i* ]] || return 0
export __ysfoml_judged=1
if [[ -n ${BASH_EXECUTION_STRING-}${ZSH_EXECUTION_STRING-} ]]; then
  __ysfoml_before_string "${BASH_EXECUTION_STRING-}${ZSH_EXECUTION_STRING-}" "${1-}"
elif [[ $- != *i* && ( -n ${ZSH_SCRIPT-} || ( -n ${BASH_VERSION-} && ${0##*/} != *bash ) ) ]]; then
  # A script passes, as it does in the hook.
  return 0
elif [[ -n ${BASH_VERSION-} ]]; then
  set -T
  trap '__ysfoml_before_bash "$_"' DEBUG
elif [[ $- == *i* ]]; then
  precmd_functions+=(__ysfoml_go_last)
else
  trap '[[ $ZSH_EVAL_CONTEXT != toplevel:trap ]] || ! __ysfoml_objects "$ZSH_DEBUG_CMD" || exit 1' DEBUG
fi
