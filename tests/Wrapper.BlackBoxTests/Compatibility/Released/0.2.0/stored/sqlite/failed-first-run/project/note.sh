test ! -s "$1.fails" && echo "$1" >>trail
