$TTL 300
@ TXT included
$ORIGIN inner
name TXT included
