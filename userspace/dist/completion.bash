# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Completion for instrbus and instrbusd. It asks the program for its commands, options, maps
# and points, and never opens a port.

# _instrbus_options COMMAND...; those that take a value end in "=".
_instrbus_options() {
	"$@" --help 2>/dev/null | sed -nE 's/^ +(-., )?(--[a-z0-9-]+=?).*/\2/p'
}

# _instrbus_column ARGUMENT...; the first column of what instrbus prints.
_instrbus_column() {
	"$program" "$@" --csv 2>/dev/null | sed '1d; s/,.*//'
}

_instrbus_offer() {
	mapfile -t -O ${#COMPREPLY[@]} COMPREPLY < <(compgen "$@" -- "$word")
}

_instrbus_files() {
	compopt -o filenames 2>/dev/null
	_instrbus_offer -f
}

_instrbus_maps() {
	_instrbus_offer -W "$(_instrbus_column maps)"
	[ ${#COMPREPLY[@]} != 0 ] || _instrbus_files
}

_instrbus_ports() {
	local ports
	ports=$(compgen -G '/dev/instrbus[0-9]*'
		compgen -G '/dev/instrbus/by-*/*'
		"$program" status --csv 2>/dev/null | grep -oE '/dev/[^,"]+')
	_instrbus_offer -W "$ports"
	[ ${#COMPREPLY[@]} != 0 ] || _instrbus_files
}

# A map may have thousands of points, so this offers a name up to its next dot.
_instrbus_points() {
	[ "$map" ] || return
	mapfile -t COMPREPLY < <("$program" maps show "$map" ${protocol:+--protocol "$protocol"} \
		--csv 2>/dev/null | awk -F , -v word="$word" -v end="$1" 'NR > 1 {
			if (substr($1, 1, length(word)) != word)
				next
			dot = index(substr($1, length(word) + 1), ".")
			name = dot ? substr($1, 1, length(word) + dot) : $1 end
			if (!seen[name]++)
				print name
		}')
}

_instrbus_value() {
	case $1 in
	--map | -m) _instrbus_maps ;;
	--protocol) _instrbus_offer -W 'rtu modbus-ascii x328 x328-ascii dpr druck text' ;;
	--role) _instrbus_offer -W 'master slave monitor ring-node' ;;
	--flow) _instrbus_offer -W 'none xonxoff rtscts' ;;
	--baud) _instrbus_offer -W '1200 2400 4800 9600 19200 38400 57600 115200' ;;
	--format) _instrbus_offer -W '8N1 8N2 8E1 8O1 7E1 7O1' ;;
	--config | -c | --*file | -w | --write) _instrbus_files ;;
	esac
}

_instrbus_argument() {
	case ${arguments[0]-},${#arguments[@]} in
	,0) _instrbus_offer -W "$("$program" --help | sed -nE 's/^  ([a-z]+) .*/\1/p')" ;;
	maps,1) _instrbus_offer -W 'show import' ;;
	maps,2) if [ "${arguments[1]}" = show ]; then _instrbus_maps; else _instrbus_files; fi ;;
	history,1 | backup,2 | restore,2) _instrbus_files ;;
	*,1) _instrbus_ports ;;
	read,* | poll,* | watch,*) _instrbus_points '' ;;
	write,* | sim,*) _instrbus_points '=' ;;
	run,2) _instrbus_offer -W "$(_instrbus_column run --map "$map")" ;;
	esac
}

# Sorts the finished words into arguments and options. bash's own list splits at "=" and ":".
_instrbus_parse() {
	local each
	for each in "$@"; do
		if [[ ! $option && $each = --*=* ]]; then
			option=${each%%=*} each=${each#*=}
		fi
		if [ "$option" ]; then
			[[ $option != --map && $option != -m ]] || map=${each/#\~/$HOME}
			[ "$option" != --protocol ] || protocol=$each
			option=
		elif [[ $each != -* ]]; then
			arguments+=("$each")
		elif [[ $each = -[acmw] || $options = *"$each="* ]]; then
			option=$each
		fi
	done
}

_instrbus() {
	local program=${1/#\~/$HOME} words word options option='' map='' protocol='' arguments=()
	local line=${COMP_LINE:0:COMP_POINT}
	COMPREPLY=()
	read -ra words <<<"$line"
	[[ $line != *[[:space:]] ]] || words+=('')
	word=${words[-1]}
	if [[ $program = *instrbusd ]]; then
		options=$(_instrbus_options "$program")
	elif ((${#words[@]} > 2)); then
		options=$(_instrbus_options "$program" "${words[1]}")
	else
		options='--help --version'
	fi
	_instrbus_parse "${words[@]:1:${#words[@]}-2}"
	[[ $word != --*=* ]] || option=${word%%=*} word=${word#*=}

	if [ "$option" ]; then
		_instrbus_value "$option"
	elif [[ $word = -* || $program = *instrbusd ]]; then
		_instrbus_offer -W "${options//=/}"
	else
		_instrbus_argument
	fi
	# bash replaces only what follows the last colon.
	[[ $word != *:* || $COMP_WORDBREAKS != *:* ]] || COMPREPLY=("${COMPREPLY[@]#"${word%:*}:"}")
	[[ ${COMPREPLY[0]-} != *[.=] ]] || compopt -o nospace 2>/dev/null
	return 0
}

complete -F _instrbus instrbus instrbusd
