tasks	; GT.M's side of each task; caret.cpp is the same work in C++.
	; The generated routine input sets the parameters and walks each global by direct references.
	; A task leaves its count in n and its checksum in s.
	set $etrap="use $principal write $zstatus,! zhalt 1"
	do ^input
	set (n,s,credit)=0,tail="^3180101^active^12.5",v="A"_tail
	if task="subtree" do subtree quit
	if sample'="" do readsample
	if reads do warm
	if task["random",sample="" do credit
	write "ready",! read go
	set begin=$zut
	do @task
	write begin+credit," ",$zut+1," ",n," ",s,!
	quit
	;
readsample
	open sample:(readonly:stream:nowrap) use sample
	for count=0:1 read x quit:$zeof  set names(count+1)=x
	close sample
	quit
	;
warm	; Maps every block.
	if files do walk^input set (n,s)=0 quit
	for i=1:1:rows for j=1:50:columns if $data(^b(i,j))
	quit
	;
credit	; Drawing random numbers is slow in M, so the time that takes is left out.
	set begin=$zut,x=seed
	for k=1:1:count do draw
	set credit=$zut-begin
	quit
	;
descend	if files do descend^input quit
	for i=1:1:rows set j="",t=0 do  set n=n+k,s=s+t
	. for k=0:1 set j=$order(^b(i,j)) quit:j=""  set t=t+$ascii(^b(i,j))
	quit
	;
order	for i=1:1:rows set j="" do  set n=n+k
	. for k=0:1 set j=$order(^b(i,j)) quit:j=""
	quit
	;
query	set g="^%" if '$data(@g) set g=$order(@g)
	for  quit:g=""  set x=g do  set n=n+k,g=$order(@g)
	. for k=0:1 set x=$query(@x) quit:x=""
	quit
	;
walk	do walk^input
	quit
	;
getrandom
	set n=count,x=seed
	if sample'="" for k=1:1:count set x=@names(k) set:x'="" s=s+$ascii(x)
	else  for k=1:1:count do draw set s=s+$ascii(^b(i,j))
	quit
	;
set	for i=1:1:rows set v=$char(i#26+65)_tail for j=1:1:columns set ^b(i,j)=v
	set n=count
	quit
	;
setrandom
	set n=count,x=seed
	if sample'="" for k=1:1:count set @names(k)=v
	else  for k=1:1:count do draw set ^b(i,j)=v
	quit
	;
draw	for  set x=x*root#prime quit:x'>nodes
	set i=x-1\columns+1,j=x-1#columns+1
	quit
	;
durable	; With a journal, TCOMMIT waits for the disk.
	for n=1:1:count tstart  set ^b(1,n)=v tcommit
	quit
	;
increment
	for n=1:1:count set x=$increment(^b(1))
	quit
	;
sequence
	for  set end=$increment(^next,block) quit:end-block'<count  do
	. for first=end-block+1:1:$select(end<count:end,1:count) do
	. . set x=first,known=0,n=n+1
	. . for k=0:1 quit:x=1  set known=$get(^b(x),0) quit:known  set path(k)=x,x=$select(x#2:3*x+1,1:x/2)
	. . for i=0:1:k-1 set ^b(path(i))=known+k-i
	quit
	;
records	for n=1:1:count set ^b($increment(^next))=v
	quit
	;
lock	for i=1:1:rows for j=1:1:columns lock +^b(i,j):0 set n=n+$test lock -^b(i,j)
	quit
	;
qsubscript
	for i=1:1:rows set t=$name(^b(i,"Vermont",1.5,"B")),k=i#4+1 do  set s=s+$length(x)
	. for j=1:1:columns set x=$qsubscript(t,k)
	set n=count
	quit
	;
qlength	for i=1:1:rows set t=$name(^b(i,"Vermont",1.5,"B")) do  set s=s+x
	. for j=1:1:columns set x=$qlength(t)
	set n=count
	quit
	;
name	for i=1:1:rows do  set s=s+$length(x)
	. for j=1:1:columns set x=$name(^b(i,"Vermont",j))
	set n=count
	quit
	;
subtree	; Prints the nodes at and below top as MUPIP does.
	use $principal:nowrap
	set x=top,k=$qlength(top)
	if '($data(@x)#2) set x=$query(@x)
	for  quit:x=""  quit:$name(@x,k)'=top  do  set x=$query(@x)
	. set t=$zwrite(@x)
	. write x,"=",$select("""$"[$extract(t):t,1:""""_t_""""),!
	quit
