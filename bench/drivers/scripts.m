scripts	; M that CaretDB and GT.M both run as it stands. A task leaves its count in n and its checksum in s.
timed(task)
	set (n,s)=0
	write "ready",! read go
	set begin=$zut
	do @task
	write begin," ",$zut+1," ",n," ",s
	if $data(times) do latencies
	write !
	quit
	;
add(a,b)	quit a+b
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
application(task,count,accounts,worker,latency)
	; Each worker goes through the accounts in a pseudorandom order of its own.
	set a=0,step=worker*6+1
	do timed(task)
	quit
	;
locks	set last=$zut
	for n=1:1:count set a=a*21+step#accounts lock +^acct(a) set ^acct(a)=$get(^acct(a))+1 lock -^acct(a) do:latency lap
	view "JNLWAIT"
	quit
	;
batch	; With this name, GT.M's TCOMMIT does not wait for the journal.
	set last=$zut
	for n=1:1:count set a=a*21+step#accounts tstart ():(transactionid="BATCH") set ^acct(a)=$get(^acct(a))+1,^log(worker,n)=a tcommit  do:latency lap
	view "JNLWAIT"
	quit
	;
synced	for n=1:1:count set a=a*21+step#accounts tstart () set ^acct(a)=$get(^acct(a))+1,^log(worker,n)=a tcommit
	quit
	;
lap	; Counts the operations that took each number of microseconds.
	set now=$zut,times(now-last)=$get(times(now-last))+1,last=now
	quit
	;
latencies	; The 99th percentile and the longest.
	set time="",slower=0
	for  set time=$order(times(time),-1),slower=slower+times(time) quit:slower*100>n
	write " ",time," ",$order(times(""),-1)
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
