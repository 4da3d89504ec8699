scripts	; M that CaretDB and GT.M both run as it stands. A task leaves its count in n and its checksum in s.
timed(task)
	set (n,s)=0
	write "ready",! read go
	set begin=$zut
	do @task
	write begin," ",$zut+1," ",n," ",s,!
	quit
	;
pieces(rows,columns)
	do warm,timed("total")
	quit
	;
descend(rows,columns)
	do warm,timed("below(""^b"")")
	quit
	;
atomic(rows,columns)
	do fill,timed("together")
	quit
	;
lone(rows,columns)
	do fill,timed("apart")
	quit
	;
fill	; Records whose names are scattered, so that the index grows all over.
	for i=1:1:rows for j=1:1:columns set ^b(i,j)="N"_(i*7919+(j*104729)#100003)_"^3180101^active"
	tstart  set ^b=rows tcommit
	quit
	;
warm	; Maps every block.
	for i=1:1:rows for j=1:50:columns if $data(^b(i,j))
	quit
	;
total	new i,j,record
	set i="" for  set i=$order(^b(i)) quit:i=""  do
	. set j="" for  set j=$order(^b(i,j)) quit:j=""  do
	. . set record=^b(i,j),n=n+1
	. . if $piece(record,"^",3)="active" set s=s+$piece(record,"^",2)
	quit
	;
below(root)	; The loop of ^DESCEND, which measures each name instead of writing it.
	new ref
	set ref=root
	for  set ref=$query(@ref) quit:ref=""  quit:$name(@ref,$qlength(root))'=root  set n=n+1,s=s+$length(ref)
	quit
	;
together
	tstart () do rebuild set ^x=n tcommit
	quit
	;
apart	; The commit makes CaretDB's deferred writes durable.
	do rebuild tstart  set ^x=n tcommit
	quit
	;
rebuild	new i,j
	kill ^x
	set i="" for  set i=$order(^b(i)) quit:i=""  do
	. set j="" for  set j=$order(^b(i,j)) quit:j=""  set ^x($piece(^b(i,j),"^"),i,j)="",n=n+1
	quit
